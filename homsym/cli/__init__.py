"""The commands. Each module imports its heavy dependencies only when it runs, to keep --help quick."""
