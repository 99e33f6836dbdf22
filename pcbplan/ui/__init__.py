"""The page for planners: Streamlit screens over `solve`, `compare` and `plan_factory`."""
