"""What the map shows. Workers derive it; the web process never opens an upload."""
