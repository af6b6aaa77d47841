customer_support:
  open: Monday to Friday, 08:00 to 18:00 Central European Time
  languages: [English, French, Japanese]
  first_answer_within:
    station_down: 2 hours
    wrong_readings: 1 working day
    other_questions: 3 working days
returns:
  period: 45 days from delivery
  refund: within 10 days, to the account that paid
calibration:
  interval: every 24 months
  price_in_eur: 85
