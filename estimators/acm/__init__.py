"""The term premium of Adrian, Crump and Moench."""
