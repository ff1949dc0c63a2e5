"""Tables, reading inputs, publishing, locks, the embedded server and file import."""
