from u1rnn.cli.main import main

main()
