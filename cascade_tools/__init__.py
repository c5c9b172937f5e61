"""The commands, with a folder for each job. No name here is public."""
