"""Tables, figures, claims and the page. Nothing here fits a model."""
