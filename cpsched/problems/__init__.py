"""The five problems, a folder each. `kinds` lists them, and `kind` says what each provides."""
