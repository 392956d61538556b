"""The cooperative paper's GA-SA (§4.3), for one class of vehicles that must do every job."""
