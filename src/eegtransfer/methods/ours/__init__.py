"""The methods that this project proposes."""
