"""Tables, through pandas."""
