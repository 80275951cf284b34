"""The entry script for Streamlit Community Cloud. Started this way, the dashboard is hosted."""

import runpy

from pyplace.launcher import dashboard_folder

runpy.run_path(str(dashboard_folder() / "app.py"))
