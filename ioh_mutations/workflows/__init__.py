"""What a user asks for, whole: a campaign, a comparison, an analysis, an inspection."""
