"""What a user can ask for, a module for each verb. None asks which kind it holds."""
