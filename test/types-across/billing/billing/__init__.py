SERVICE_NAME = "billing"
