"""What is studied: exact parameters, bond laws and degree laws."""
