from mobdsp.cli import main

main()
