load=load_stations=0
