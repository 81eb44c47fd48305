from gepcli.cli.app import start

start()
