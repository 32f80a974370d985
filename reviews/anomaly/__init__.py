"""The anomaly check in the web app: its page, map tiles, pixel histories and water masks."""
