from fab.cli import main

main()
