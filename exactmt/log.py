"""The package's one logger: warnings, and notices at the level INFO."""

import logging

log = logging.getLogger("exactmt")
