"""Tables in; pages, figures, CSV and LaTeX out."""
