"""The built-in forces and drives. Each file has one's table, its formula and its stiffness."""
