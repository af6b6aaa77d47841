// More documents of the sample folder's made-up company, so that a question has many near misses.
export const OFFICE_FILES: Record<string, string> = {
  "building.md": `# The Harbourside building

## Parking

The yard behind the workshop has 22 bays, allotted each January by lottery. Four have chargers for electric vehicles,
which cost 20 cents a kilowatt-hour. Vans that block the loading ramp are towed.

## Visitors

Guests sign the book at reception and wear an orange lanyard. Their host stays with them at all times. Children under
twelve may not enter the workshop.

## Canteen

Hot meals are served from 11:45 to 13:30 for €4.50. There is always a vegetarian dish. Coffee and fruit are free.

## Fire

When the alarm sounds, leave by the nearest staircase and gather at the flagpole on the quay. Do not use the lift. The
alarm is tested on the first Wednesday of each month at noon.

## Animals

Dogs are welcome on the second floor if everyone in the room agrees. They must be on a lead in the corridors.

## Smoking

Cigarettes and vapes are allowed only in the shelter beside the north gate.

## Meeting rooms

Reserve Gull, Tern or Puffin in the shared calendar. Puffin seats sixteen and has the only projector. A reservation
lapses if nobody has come after ten minutes.

## Access

Your badge opens the main door from 05:30 to 23:00. At weekends, ring the caretaker on extension 4020. A replacement
badge costs €15.

## Waste

Paper goes in the blue bins and packaging in the yellow ones. Spent batteries and circuit boards go in the steel drum
by the stores.
`,
  "benefits.md": `# Benefits

## Health insurance

The company pays for private medical cover for you, and half of the premium for a partner and children. Dental
treatment is covered up to €600 a year.

## Eye tests

Anyone who works at a screen may have an examination by an optician every two years, and €120 towards spectacles.

## Sport

Staff get 40% off membership at Quayside Fitness, which has a pool and a climbing wall.

## Bicycles

You can lease a bicycle worth up to €3,000 through the payroll, over 36 months. Showers and lockers are in the basement.

## Referrals

If we hire someone whom you recommended, you receive €1,500 once they have passed probation.

## Counselling

A confidential helpline for stress, debt or family trouble is open around the clock on 0800 555 019. Six sessions with
a therapist are free.

## Bereavement

On the death of a close relative you may take five days with pay, and one more for the funeral.

## Long service

After seven years with us, you may take a sabbatical of up to three months on half salary.

## Relocation

New colleagues who come from more than 100 km away get up to €2,500 for removal costs, and a furnished flat for six weeks.
`,
  "conduct.md": `# Code of conduct

## Harassment

Nobody has to put up with insults, threats or unwanted advances. Speak to Ines Varga in the people team, who will look
into it within five working days.

## Presents from suppliers

Refuse anything worth more than €30, and never accept cash. Enter dinners and event tickets in the hospitality register.

## Outside work

Paid activity for anyone else needs written consent from a director. It is never given for a competitor.

## The press

Only the head of marketing speaks for the company. Pass on any enquiry from a newspaper or broadcaster without comment.

## Clothing

Dress as you like in the offices. In the workshop, steel-capped shoes and goggles are compulsory.

## Accidents

Report every injury, however slight, to the shift leader, who records it in the red book. First-aid kits hang beside
each exit, and the defibrillator is at reception.

## Alcohol

Nobody may operate machinery after drinking. Beer and wine are served only at company celebrations.

## Inventions

Designs and software that you create in the course of your job belong to the company. A granted patent earns its
inventor a bonus of €2,000.
`,
  "station-manual.txt": `# RS series owner's manual

## Siting

Mount the mast on open ground, at least four times as far from any tree or wall as that obstacle is tall. The arrow on
the vane must point to true north.

## Power

A full charge lasts 18 days without sun. The lamp blinks amber below 20%. Replace the cell after five winters.

## Factory settings

Hold the recessed button for twelve seconds, until the lamp turns violet. All stored readings are erased.

## Cleaning

Rinse the funnel with lukewarm water each spring and autumn, and remove leaves and insects. Never use solvents.

## Connectivity

The station sends its readings over LoRaWAN or 4G every ten minutes. Out of coverage, it holds 60 days of them.

## Operating range

The electronics work from -40 °C to 65 °C. The housing withstands gusts of 240 km/h.

## Firmware

New versions install themselves at 03:00 on Sundays. Error E17 means that the download was interrupted.

## Export

In the portal, choose History and then Download to get a CSV file of any period.
`,
};
