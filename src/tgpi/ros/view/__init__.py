"""What RViz shows. All is in the world frame, so none of it needs TF."""
