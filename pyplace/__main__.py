from pyplace.cli import main

main()
