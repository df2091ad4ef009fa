"""Zero-coupon curves fitted to bond prices, date by date."""
