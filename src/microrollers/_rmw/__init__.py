"""Importing the input of RigidMultiblobsWall, the code of the paper's authors."""
