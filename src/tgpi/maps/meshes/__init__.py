"""Meshes: OBJ, STL, COLLADA, glTF, GLB and PLY."""
