"""The map. Its Python answers the questions of the JavaScript beside it."""
