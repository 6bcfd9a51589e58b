"""A local page on which a designer moves a parameter and sees what it does."""
