"""The entry script for Streamlit Community Cloud. Started this way, the dashboard is hosted."""

from pyplace.dashboard.page import show

show()
