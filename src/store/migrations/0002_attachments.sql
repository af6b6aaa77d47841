CREATE TABLE `attachments` (
	`conversation_id` integer NOT NULL,
	`filename` text NOT NULL,
	`pending_id` integer,
	`content_type` text NOT NULL,
	`media` text NOT NULL,
	`file` blob NOT NULL,
	FOREIGN KEY (`conversation_id`) REFERENCES `conversations`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`pending_id`) REFERENCES `pending_turns`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `attachments_by_name` ON `attachments` (`conversation_id`,`filename`);--> statement-breakpoint
CREATE INDEX `attachments_by_turn` ON `attachments` (`pending_id`);--> statement-breakpoint
ALTER TABLE `messages` ADD `attachments` text;--> statement-breakpoint
ALTER TABLE `pending_turns` ADD `attachments` text;