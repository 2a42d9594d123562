"""The builders of a table's rows, one module for each family of shapes."""
