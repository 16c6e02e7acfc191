"""Tables, figures and citations for print."""
