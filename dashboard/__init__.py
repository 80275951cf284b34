"""The Streamlit front of pyplace."""
