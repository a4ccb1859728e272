"""What is read from the published file: saved queries, figures, the report and exports."""
