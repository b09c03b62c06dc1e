# Temporal's defaults suit us. The server needs this file to exist.
{}
