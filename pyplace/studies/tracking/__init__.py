"""How well stations follow a moving target, and how much warning they give."""
