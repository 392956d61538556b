"""File formats, one a module. Readers take decoded text and raise InputError without the name of the file."""
