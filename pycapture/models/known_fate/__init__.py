"""Known fates: animals that are followed so closely that each death is seen."""
