from legajo.cli import main

main()
