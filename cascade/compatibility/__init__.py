"""What keeps the stored files of earlier releases readable."""
