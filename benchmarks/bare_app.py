"""The least that a Streamlit page can do in answer to a slider."""

import streamlit as st

st.html(f'<p class="answer">{st.slider("Power", 0, 1000, 500, key="power_dbm-0")}</p>')
