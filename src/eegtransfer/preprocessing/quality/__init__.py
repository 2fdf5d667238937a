"""Bad channels, artefacts, eye movements and duplicate trials."""
