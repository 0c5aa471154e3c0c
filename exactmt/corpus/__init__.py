"""Sources, references and translations, and checks of one against another."""
