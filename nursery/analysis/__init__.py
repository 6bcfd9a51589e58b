"""The designer's questions, each answered by one function."""
