"""The models that fly in simulation, and the reduced one that the controller samples."""
