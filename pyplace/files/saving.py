save=0
