"""What a piece of text spells: a date, a number, a maturity, a contract or a known word."""
