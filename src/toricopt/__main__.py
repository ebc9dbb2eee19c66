"""python -m toricopt"""

from toricopt.cli.main import main

main()
