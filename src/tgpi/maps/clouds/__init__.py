"""Point clouds: PCD, PLY, LAS, LAZ and XYZ text."""
