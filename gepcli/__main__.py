from gepcli.cli.app import main

main()
