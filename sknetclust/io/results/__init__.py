"""Results as files: JSON, tables of memberships, graphs with their clusters, and the report."""
