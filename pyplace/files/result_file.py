load_result=0
