from rtdenoise.cli import main

main()
