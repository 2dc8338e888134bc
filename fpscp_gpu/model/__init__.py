"""The plain data: instances, their vehicles and settings, solutions and results."""
