"""`size`: how many stations, how much money or how much power a goal takes."""
