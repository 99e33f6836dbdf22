"""OpenPnP's configurations and jobs: reading them, and writing a job that runs as planned."""
