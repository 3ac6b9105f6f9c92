"""Result files, users' files and exports."""
