"""What POPAN and Pradel share: animals that enter during the study."""
