"""The script that Streamlit runs."""

import importlib

# The build installs this folder as pyplace.dashboard, a name that type checkers cannot see here.
importlib.import_module("pyplace.dashboard.page").show()
