from mbitool.cli.main import run

run()
