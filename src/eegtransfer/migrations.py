"""Convert what an older release stored into today's form. No other module knows an older format."""
