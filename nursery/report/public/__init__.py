"""A page for each public-pension analysis. The terminal prints its findings and tables too."""
