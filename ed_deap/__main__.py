"""`python -m ed_deap` is the `ed-deap` command."""

from ed_deap.cli.app import main

if __name__ == "__main__":
    main()
