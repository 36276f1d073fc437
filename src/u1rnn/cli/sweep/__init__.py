"""`u1rnn estimate` for a series of data sets."""
