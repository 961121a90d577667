from mtzbench.cli import main

main(prog_name="mtzbench")
