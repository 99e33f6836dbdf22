from pcbplan.cli import main

main()
