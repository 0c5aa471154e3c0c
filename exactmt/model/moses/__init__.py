"""The moses.ini."""
